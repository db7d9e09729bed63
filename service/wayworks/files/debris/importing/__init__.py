"""From a street map, damage reports and tables to a debris request."""
