"""The answer to /metrics, in Prometheus's format."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from ippfax.services.running import Services


class _Receiver(Collector):
    def __init__(self, services: Services, connections: int, expiry: datetime) -> None:
        self._services = services
        self._connections = connections
        self._expiry = expiry
        self._started = services.metrics.started

    def collect(self) -> Iterator[Metric]:
        metrics = self._services.metrics
        yield self._total("ippfax_faxes_received", "Faxes acknowledged.", metrics.faxes)
        yield self._total("ippfax_pages_received", "Pages in those faxes.", metrics.pages)
        yield self._total("ippfax_bytes_received", "Bytes in those faxes.", metrics.bytes)
        yield self._total("ippfax_unreadable", "Files and mails from sources that made no fax.", metrics.unreadable)
        yield self._totals("ippfax_requests_refused", "IPP errors, by status.", "status", metrics.refusals)
        yield self._totals("ippfax_deliveries", "Tries at a sink, by outcome.", "outcome", metrics.deliveries)
        yield self._totals("ippfax_transmissions", "Outgoing tries, by outcome.", "outcome", metrics.sent)

        health = self._services.health
        free_bytes = self._services.disk.free_bytes
        expiry = self._expiry.timestamp()
        waiting = health.deliveries_waiting()
        yield GaugeMetricFamily("ippfax_deliveries_waiting", "Deliveries that are still open.", waiting)
        yield GaugeMetricFamily("ippfax_sinks_in_trouble", "Sinks whose last try failed.", health.sinks_in_trouble)
        yield GaugeMetricFamily("ippfax_sinks_down", "Sinks that are down, idle ones too.", health.sinks_down)
        yield GaugeMetricFamily("ippfax_gateways_down", "Gateways that are down.", health.count_down("gateway"))
        yield GaugeMetricFamily("ippfax_sources_down", "Sources that are down.", health.count_down("source"))
        yield GaugeMetricFamily("ippfax_connections", "Open connections.", self._connections)
        yield GaugeMetricFamily("ippfax_disk_free_bytes", "Free space for the spool.", free_bytes)
        yield GaugeMetricFamily("ippfax_certificate_expiry_seconds", "When the certificate expires.", expiry)

        alerts = health.alert_status()
        unsent = sum(1 for item in alerts.unsent if item.error)
        yield GaugeMetricFamily(
            "ippfax_alerts_open", "Troubles whose start was told, and not their end.", len(alerts.open)
        )
        yield GaugeMetricFamily("ippfax_alerts_unsent", "Alerts whose last try failed.", unsent)

    def _total(self, name: str, meaning: str, count: int) -> Metric:
        return CounterMetricFamily(name, meaning, count, created=self._started)

    def _totals(self, name: str, meaning: str, label: str, counts: Counter[str]) -> Metric:
        family = CounterMetricFamily(name, meaning, labels=[label])
        for value, count in counts.items():
            family.add_metric([value], count, created=self._started)
        return family


def response(services: Services, *, connections: int, expiry: datetime) -> web.Response:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(_Receiver(services, connections, expiry))
    return web.Response(body=generate_latest(registry), headers={"Content-Type": CONTENT_TYPE_LATEST})
