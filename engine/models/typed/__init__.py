"""Systems whose equations a preset gives."""
