"""What is written for people: tables, reports, pictures and templates."""
