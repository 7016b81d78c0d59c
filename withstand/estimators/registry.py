"""Every estimator, in the order in which comparisons list them."""

from collections.abc import Mapping

from withstand.estimators.bayes.conservative import Conservative
from withstand.estimators.bayes.estimator import Bayes
from withstand.estimators.classical.hong import Intuitive, Unbiased
from withstand.estimators.classical.mle import Mle
from withstand.estimators.classical.nonparametric import KaplanMeierEstimator, RelativeFrequency
from withstand.estimators.classical.rank_regression import RankRegression
from withstand.estimators.classical.trials import BinomialMle, ClopperPearson, HypergeometricUmvue
from withstand.estimators.classical.umvue import CorrectedMle, Umvue
from withstand.estimators.estimator import Estimator
from withstand.models.model import Model
from withstand.systems.mission import Mission

_ALL: tuple[Estimator, ...] = (
    Bayes(),
    Mle(),
    Umvue(),
    CorrectedMle(),
    Intuitive(),
    Unbiased(),
    RelativeFrequency(),
    KaplanMeierEstimator(),
    Conservative(),
    RankRegression(),
)
ESTIMATORS = {estimator.name: estimator for estimator in _ALL}
_OF_TRIALS = {each.name: each for each in (Bayes(), BinomialMle(), HypergeometricUmvue(), ClopperPearson())}


def for_model(model: Model) -> Mapping[str, Estimator]:
    return ESTIMATORS if model.main.has_clock else _OF_TRIALS


def expected(model: Model, mission: Mission) -> list[Estimator]:
    return [estimator for estimator in for_model(model).values() if estimator.expected(model, mission)]
