"""What a haulage study can say, and the catalogues that give its defaults."""
