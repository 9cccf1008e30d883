"""The short tables that sum up a result, as plain text cells."""
