"""The course: scenarios, exercises and their marks."""
