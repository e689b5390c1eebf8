"""The ledger: what each branch was brought, and gave, on each past day."""
