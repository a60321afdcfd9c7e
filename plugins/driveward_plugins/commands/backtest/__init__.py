"""`backtest`: how the advice would have done on a recorded history."""
