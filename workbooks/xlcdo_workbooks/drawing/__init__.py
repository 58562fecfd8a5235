"""The parts from which every sheet is drawn."""
