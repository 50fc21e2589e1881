"""Flights in tables of text: plain CSV, and the exports of the tools that labs use."""
