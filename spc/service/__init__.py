"""Live loops: HTTP, connectors and the dashboard, over a store."""
