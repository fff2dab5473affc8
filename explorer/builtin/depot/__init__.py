"""The depot model's starter, its stage after the searches, and its report."""
