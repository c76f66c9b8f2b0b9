"""Time limits, cancelling, and the reasons for which work ends early."""
