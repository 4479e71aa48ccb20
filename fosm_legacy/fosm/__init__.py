"""FOSM, by Kitagawa and Der Kiureghian (UCB/SESM-80/09, 1980)."""
