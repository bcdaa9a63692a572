"""The members of `Result` with which a user checks a fit."""

from typing import Any

import pandas as pd
import xarray as xr


class CheckTables:
    settings: dict[str, Any]
    _findings: xr.Dataset
    _tables: dict[str, pd.DataFrame]

    @property
    def converged(self) -> bool:
        """Whether the chains agree, on the discrete variables as well as the continuous ones.

        Returns
        -------
        bool
            True if every check passed. `diagnostics()` lists them.

        Examples
        --------
        >>> if not result.converged:
        ...     failed = result.diagnostics().query("not passed")
        """
        return bool(self._tables["diagnostics"]["passed"].all())

    @property
    def answer_converged(self) -> bool:
        """Whether the chains agree on `p_hidden`, `p_neighbor` and the rates.

        They start far apart, and often agree on these long before they agree on every link.

        Returns
        -------
        bool
            True if those checks passed. For the source model and the paper's model, the answer
            rests on every check, so it equals `converged`.

        Examples
        --------
        >>> network_result.answer_converged or not network_result.converged
        True
        """
        return bool(self.settings.get("answer_converged", self.converged))

    @property
    def z_scores(self) -> xr.DataArray:
        """How far each count lies from what the model without a hidden source expects.

        Returns
        -------
        xarray.DataArray
            By chain, draw, time and region, for a thinned set of the draws. A count that was not
            scored is NaN.

        Examples
        --------
        >>> result.z_scores.dims
        ('chain', 'draw', 'time', 'region')
        """
        return self._findings["z"].copy()

    def diagnostics(self) -> pd.DataFrame:
        """The convergence checks behind `converged`.

        Returns
        -------
        pandas.DataFrame
            A row for each check: the `quantity`, its `measure` (such as R-hat), that measure's
            `value` and `limit`, and whether it `passed`.

        Examples
        --------
        >>> list(result.diagnostics())
        ['quantity', 'measure', 'value', 'limit', 'passed']
        """
        return self._tables["diagnostics"].copy()

    def parameters(self) -> pd.DataFrame:
        """The model's parameters, beside their priors.

        Returns
        -------
        pandas.DataFrame
            Indexed by parameter. `estimate` is the posterior median, or the mode under
            estimate="map", and `lower` and `upper` are its 90% credible interval. The `prior`
            columns say the same of the prior. `source` is "data", "fixed", or "prior" if the counts
            added little.

        Examples
        --------
        >>> growth = network_result.parameters().loc["growth_rate", ["lower", "upper"]]
        """
        return self._tables["parameters"].copy()

    def predictive_check(self) -> pd.DataFrame:
        """A posterior predictive check: are the residuals like those of counts from the model?

        Returns
        -------
        pandas.DataFrame
            A row for each `statistic`: its `observed` and `replicated` values, the `p_value`,
            whether it `passed`, and the `meaning` of a failure. It is empty if the counts are too
            few.

        Examples
        --------
        >>> failed = result.predictive_check().query("not passed")
        """
        return self._tables["checks"].copy()
