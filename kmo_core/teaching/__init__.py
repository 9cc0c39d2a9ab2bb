"""The lessons: their texts, experiments and pictures."""
