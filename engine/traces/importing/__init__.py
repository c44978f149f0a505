"""Reading what scopes, simulators, spreadsheets and sound cards write."""
