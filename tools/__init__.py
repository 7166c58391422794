"""Scripts for those who benchmark and profile. Run them from the top of the checkout."""
