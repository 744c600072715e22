"""Answers to questions about a plan: explanations and dispatch lists."""
