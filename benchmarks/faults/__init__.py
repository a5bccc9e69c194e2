"""Kills a portal under load and fills its disks, then checks what it had promised."""
