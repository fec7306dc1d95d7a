"""From instruments to readings: reversal, settling, repeats and limits."""
