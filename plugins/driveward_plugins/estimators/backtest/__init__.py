"""How the advice would have done on recorded history."""
