"""The files of a bag, whole or damaged, down to the bytes of each message."""
