"""LeadLagNetwork."""
