"""What the pages share: state, widgets, the chart component and the lessons."""
