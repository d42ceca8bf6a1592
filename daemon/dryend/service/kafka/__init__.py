"""Clients, security and topics."""
