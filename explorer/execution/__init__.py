"""Runs a study's searches on workers."""
