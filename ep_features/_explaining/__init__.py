"""Why a fitted model gave its answers."""
