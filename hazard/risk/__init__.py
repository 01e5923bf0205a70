"""Flood risk behind levees: reliability, the event tree, the system simulation, consequences."""

from hazard.risk.events import FloodEvents
from hazard.risk.model import RiskModel, RiskOptions
from hazard.risk.rain import Rain, read_rain
from hazard.risk.sampling import SamplePlan, plan_samples
from hazard.risk.simulation import simulate
from hazard.risk.system import LeveeSystem
from hazard.risk.tables import read_system
from hazard.risk.tree import TreeResult, event_tree

__all__ = [
    "FloodEvents",
    "LeveeSystem",
    "Rain",
    "RiskModel",
    "RiskOptions",
    "SamplePlan",
    "TreeResult",
    "event_tree",
    "plan_samples",
    "read_rain",
    "read_system",
    "simulate",
]
