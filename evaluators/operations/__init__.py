"""What several models share of a real operation: drivers' rules, tariffs, charging curves and charging on a clock."""
