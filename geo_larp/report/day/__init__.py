"""The outputs of a dispatch: the dispatcher's page, and the day's workbook."""
