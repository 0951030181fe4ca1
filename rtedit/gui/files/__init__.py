"""Opening, saving, exporting, printing and recovering."""
