"""Every command, declared once. Each module is a menu."""
