"""Everyday breaks: hours without supply, and interruptions, in a year."""
