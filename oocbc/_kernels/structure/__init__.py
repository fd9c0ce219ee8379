"""What is known of a graph without counting paths: components, orders and unused edges."""
