"""What a ledger tells: periods, amounts and their protection, and how plans fare on its days."""
