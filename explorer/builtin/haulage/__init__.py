"""The haulage model's fleet stage, report and starter study."""
