"""Small dialogs that several commands share."""
