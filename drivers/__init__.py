"""Current sources, voltmeters, their serial link and their emulators. No Qt, no eitgui."""
