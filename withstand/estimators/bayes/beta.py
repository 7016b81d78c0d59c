"""The posterior of pass/fail results under beta priors, which is a beta for each expert."""

import numpy as np
from scipy import special

from withstand.estimators.posterior import ExactPosterior
from withstand.estimators.uncertain import Falling, Probability, Spread
from withstand.models.likelihoods.trials import LOG_ODDS
from withstand.models.parameters import MAIN, Role
from withstand.models.problem import Problem, broadcast
from withstand.numerics.laws import LogRatio, Mapped, Mixture, log_gamma_draws
from withstand.numerics.ops import Array
from withstand.priors.distributions import Beta
from withstand.questions.question import Question
from withstand.systems.mission import Mission


def beta_counts(problem: Problem) -> list[tuple[float, float, float]]:
    """Each expert's log weight after the data, and the a and b of the beta. None unless all are betas."""
    found = []
    for weight, expert in problem.experts:
        if [each.role for each in expert.free] != [Role.CHANCE]:
            return []
        [parameter], trials = expert.free, expert.data.get(MAIN)
        if not isinstance(prior := parameter.prior, Beta):
            return []
        before = (prior.alpha, prior.beta) if parameter.name == "p_pass" else (prior.beta, prior.alpha)
        seen = (0, 0) if trials is None else (trials.as_trials().passes, trials.failures)
        a, b = before[0] + seen[0], before[1] + seen[1]
        found.append((np.log(weight) + special.betaln(a, b) - special.betaln(*before), a, b))
    total = special.logsumexp([log_weight for log_weight, _, _ in found])
    return [(float(log_weight - total), a, b) for log_weight, a, b in found]


class BetaPosterior(ExactPosterior):
    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed)
        self._counts = beta_counts(problem)

    def draw(self, size: int, rng: np.random.Generator) -> dict[str, Array]:
        log_weights, a, b = np.array(self._counts).T
        expert = rng.choice(len(a), size, p=special.softmax(log_weights)) if len(a) > 1 else 0
        log_odds = log_gamma_draws(a[expert], size, rng) - log_gamma_draws(b[expert], size, rng)
        return broadcast(self.problem.known_params(), size) | {LOG_ODDS: log_odds}

    def expert_weights(self) -> Array:
        return np.exp([log_weight for log_weight, _, _ in self._counts])

    def work_out_survival(self, mission: Mission) -> Probability:
        failing = Mixture([(np.array([w]), Mapped.of(LogRatio(b, a))) for w, a, b in self._counts])
        return Probability(Falling(failing, lambda log_odds: mission.s_of_k.log_odds(-log_odds)))

    def spread(self, question: Question) -> Spread:
        if question.name != "p_pass":
            return super().spread(question)
        return Mixture([(np.array([w]), Mapped.of(LogRatio(a, b))) for w, a, b in self._counts])
