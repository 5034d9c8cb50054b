"""What follows from a plan's flows: production, stock, disposal, deliveries and forced variables."""
