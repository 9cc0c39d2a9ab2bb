"""The app. As a regular package it is not hidden by a user's own pages.py."""
