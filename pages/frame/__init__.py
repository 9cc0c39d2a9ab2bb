"""What every page has: state, the sidebar, widgets, the chart, sharing and the server."""
