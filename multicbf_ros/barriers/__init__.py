"""The paper's barrier and the robust one, each in both orders."""
