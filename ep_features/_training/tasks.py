"""The table of tasks."""

from typing import Any

from .._labelled.dataset import Dataset
from .classification import Classification
from .events import Events
from .novelty import Novelty
from .regression import Regression
from .task import Task

# The first that suits a training has it. The last also takes any model that is of no known type.
TASKS: tuple[Task, ...] = (
    Events(),
    Regression(),
    Novelty(),
    Classification(),
)


def task_for(model: Any, data: Dataset) -> Task:
    """Return the task of training a model on some data."""
    return next((task for task in TASKS if task.suits(model, data)), TASKS[-1])
