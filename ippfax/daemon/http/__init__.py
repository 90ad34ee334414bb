"""Connections and HTTP, below both IPP and the web inbox."""
