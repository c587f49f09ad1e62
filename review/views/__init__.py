"""What each view shows: values for the template of its name, and charts that the browser asks for apart."""

from collections.abc import Callable, Mapping
from typing import Any

from cedant.reports.blocks import Chart
from cedant.review.entries import Entries
from cedant.review.session import Session
from cedant.review.views import closing, large_claims, layers, methods, overview, segment, tails
from cedant.review.views.triangles import cell_claims

__all__ = ["CHARTS", "VIEWS", "cell_claims"]

VIEWS: Mapping[str, Callable[[Session, Entries], dict[str, Any]]] = {
    "overview": overview.view,
    "segment": segment.view,
    "large_claims": large_claims.view,
    "layers": layers.view,
    "save": closing.save,
    "run": closing.run,
}
CHARTS: Mapping[str, Callable[[Session, Entries], Chart]] = {
    "tails": tails.chart,
    "methods": methods.chart,
    "mean_excess": large_claims.mean_excess,
    "quantiles": large_claims.quantiles,
    "burning_cost": layers.burning_cost,
}
