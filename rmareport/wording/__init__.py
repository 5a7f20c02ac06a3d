"""What readers are told: each finding as a sentence, and each number as text."""
