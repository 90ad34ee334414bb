"""Counters for Prometheus. No label holds anything about a sender, a mailbox or a sink's address."""

from prometheus_client import CollectorRegistry, Counter, Gauge, ProcessCollector


class Metrics:
    """Services raise the counters as things happen. The gauges are set each time that /metrics is read."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.faxes = Counter("ippfax_faxes_received", "Faxes acknowledged.", registry=registry)
        self.pages = Counter("ippfax_pages_received", "Pages in those faxes.", registry=registry)
        self.bytes = Counter("ippfax_bytes_received", "Bytes in those faxes.", registry=registry)
        self.refusals = Counter("ippfax_requests_refused", "IPP errors, by status.", ["status"], registry=registry)
        self.deliveries = Counter("ippfax_deliveries", "Tries at a sink, by outcome.", ["outcome"], registry=registry)
        self.sent = Counter("ippfax_transmissions", "Outgoing tries, by outcome.", ["outcome"], registry=registry)
        self.waiting = Gauge("ippfax_deliveries_waiting", "Deliveries that are still open.", registry=registry)
        self.sinks_in_trouble = Gauge("ippfax_sinks_in_trouble", "Sinks whose last try failed.", registry=registry)
        self.connections = Gauge("ippfax_connections", "Open connections.", registry=registry)
        self.free_bytes = Gauge("ippfax_disk_free_bytes", "Free space for the spool.", registry=registry)
        self.expiry = Gauge("ippfax_certificate_expiry_seconds", "When the certificate expires.", registry=registry)
