# Every public name, once. Type checkers read this file, and so does lazy_loader at run time.
from . import datasets as datasets
from . import io as io
from . import nn as nn
from . import plotting as plotting
from . import sktime as sktime
from ._analysis.changes.anomalies import find_anomalies as find_anomalies
from ._analysis.changes.find import find_changes as find_changes
from ._analysis.coherence import CoherenceResult as CoherenceResult
from ._analysis.coherence import expectile_coherence as expectile_coherence
from ._analysis.differences import DifferencesResult as DifferencesResult
from ._analysis.differences import find_differences as find_differences
from ._analysis.expectiles import expectile_autocovariance as expectile_autocovariance
from ._analysis.expectiles import expectile_crossing_process as expectile_crossing_process
from ._analysis.expectiles import expectile_curves as expectile_curves
from ._analysis.expectiles import expectile_dft as expectile_dft
from ._analysis.expectiles import expectile_scale_factor as expectile_scale_factor
from ._analysis.inference import FisherTestResult as FisherTestResult
from ._analysis.inference import confidence_band as confidence_band
from ._analysis.inference import fisher_test as fisher_test
from ._analysis.periodicities.find import find_periodicities as find_periodicities
from ._analysis.periodograms import expectile_periodogram as expectile_periodogram
from ._analysis.periodograms import periodogram as periodogram
from ._analysis.periodograms import quantile_periodogram as quantile_periodogram
from ._analysis.results import PeriodogramResult as PeriodogramResult
from ._analysis.spectrogram import SpectrogramResult as SpectrogramResult
from ._analysis.spectrogram import expectile_spectrogram as expectile_spectrogram
from ._clustering import ClustersResult as ClustersResult
from ._clustering import find_clusters as find_clusters
from ._cnn.classifier import PeriodogramCNNClassifier as PeriodogramCNNClassifier
from ._cnn.regressor import PeriodogramCNNRegressor as PeriodogramCNNRegressor
from ._comparison.compare import compare_periodograms as compare_periodograms
from ._comparison.result import ComparisonResult as ComparisonResult
from ._compute.smoothing import ARSmoother as ARSmoother
from ._compute.smoothing import KernelSmoother as KernelSmoother
from ._compute.smoothing import SplineSmoother as SplineSmoother
from ._explaining.explain import explain as explain
from ._explaining.result import ExplanationResult as ExplanationResult
from ._recipes.make import make_ep_classifier as make_ep_classifier
from ._recipes.make import make_ep_cnn as make_ep_cnn
from ._recipes.make import make_ep_embedding as make_ep_embedding
from ._recipes.make import make_ep_novelty_detector as make_ep_novelty_detector
from ._recipes.make import make_ep_regressor as make_ep_regressor
from ._scanning.event_scores import score_events as score_events
from ._scanning.monitor import Monitor as Monitor
from ._scanning.pooling import pool_answers as pool_answers
from ._scanning.runs import join_runs as join_runs
from ._scanning.scan import detect_events as detect_events
from ._scanning.state_scores import StatesResult as StatesResult
from ._scanning.state_scores import score_states as score_states
from ._training.result import TrainingResult as TrainingResult
from ._training.train import train_model as train_model
from ._transformers.levels import LevelSelector as LevelSelector
from ._transformers.multiscale import (
    MultiscaleExpectileTransformer as MultiscaleExpectileTransformer,
)
from ._transformers.periodograms import (
    ExpectilePeriodogramTransformer as ExpectilePeriodogramTransformer,
)
from ._transformers.periodograms import PeriodogramTransformer as PeriodogramTransformer
from ._transformers.periodograms import (
    QuantilePeriodogramTransformer as QuantilePeriodogramTransformer,
)

__version__: str
