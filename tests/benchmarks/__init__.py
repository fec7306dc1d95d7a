"""Measured accuracy and speed. Run with: python run.py benchmark [NAME ...]"""
