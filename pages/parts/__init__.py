"""What one page has."""
