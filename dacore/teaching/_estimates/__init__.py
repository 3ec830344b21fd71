"""What `plot_estimate` is to draw: its arguments checked, and the observations placed."""
