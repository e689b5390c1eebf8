"""The outputs' wording in English and Persian."""
