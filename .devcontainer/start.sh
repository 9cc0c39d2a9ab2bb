#!/bin/sh
# Starts the app in a dev container. Codespaces forwards the port under a name of its own, which the
# app must be told, since it refuses foreign names.
if [ -n "$CODESPACE_NAME" ]; then
  set -- --public-host "$CODESPACE_NAME-8501.$GITHUB_CODESPACES_PORT_FORWARDING_DOMAIN" "$@"
fi
exec kmo app --port 8501 --no-browser "$@"
