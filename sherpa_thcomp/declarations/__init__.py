"""What is declared once for every host: parameters, their records, models and diagnostics."""
