"""The algorithm of Golroo, Fani and Naseri (2021)."""
