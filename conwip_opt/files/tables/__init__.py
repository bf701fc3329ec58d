"""Station tables: from bytes to sheets, from a sheet to a plant, and back."""
