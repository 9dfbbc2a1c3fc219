"""The deletion tables and their columns. Table and figure numbers are those of Quince et al. (2005), Oikos 110."""

from hpcweb.aggregate.ensemble import RUN_COLUMN
from hpcweb.measures.catalogue import meanings, web_measures

_WEBS = {"webs": "webs that contribute"}
_DELETIONS = {"deletions": "deletions in this group"}
_CLASS = {"class": "of the deleted species: basal (eats no species), top (has prey but no predator), intermediate, all"}
_OWN_CLASS = {"class": "basal (eats no species), top (has prey but no predator) or intermediate"}
_RELATIONSHIP = {
    "relationship": "to the deleted species: predators (against f), indirect predators (against I), prey (against "
    "their share f in the deleted species' diet), dependants (predators of either kind, against F)"
}
_NUMBER = "number in the run's final web, from 1, as in `hpcweb export`"


def _table(description: str, /, **columns: str) -> tuple[str, dict[str, str]]:
    return description, columns


def _error(of: str) -> str:
    return f"standard error of {of}, with the web as the unit of sampling; empty for one web"


def _spread(of: str) -> dict[str, str]:
    return {
        "mean": f"mean of {of}",
        "se": _error("the mean"),
        "lower_quartile": f"25th percentile of {of}",
        "median": f"median of {of}",
        "upper_quartile": f"75th percentile of {of}",
    }


_OUTCOMES = {
    **_DELETIONS,
    **_WEBS,
    "share": "share of those deletions that caused further extinctions",
    "share_se": _error("the share"),
    **_spread("the number of further extinctions"),
}

WEB_PROPERTIES = ("species", "links_per_species", "omnivory", "cycling", "redundancy")
WEB_MEASURES = web_measures(*WEB_PROPERTIES, "stability", "topological_stability", "further_extinctions")
SUMMARY = ("deletion_summary", "Structure and deletion stability of the settled webs (Table 1)")

TABLES = {
    "deletion_webs": _table(
        "Each settled web and its deletions; measures are empty for a web without species",
        **RUN_COLUMN,
        settled="whether the web came to tight rest before the deletions",
        lost_in_settling="species of the final web that died while it settled",
        unsettled_deletions="deletions that were stopped before the web came to rest",
        **meanings(WEB_MEASURES),
        most_extinctions="largest number of further extinctions",
        cycles="simple cycles behind `cycling`",
        longest_cycle="links in the longest of them",
        cycling_complete="false if the web has too many cycles, so that longer ones were left out",
    ),
    "deletion_species": _table(
        "Each deletion: the deleted species and what followed",
        **RUN_COLUMN,
        species=_NUMBER,
        level="links on its shortest path to the environment; 0 if it has none",
        **_OWN_CLASS,
        prey="species that it eats",
        predators="species that eat it",
        degree="prey plus predators",
        bottom_up_index="keystone index K_b",
        top_down_index="keystone index K_t",
        population="its population before the deletion",
        further_extinctions="other species that died",
        topological_extinctions="other species left with no food chain to the environment, had diets been fixed",
        settled="false if the deletion was stopped before the web came to rest",
    ),
    "deletion_casualties": _table(
        "Who died in each deletion",
        **RUN_COLUMN,
        deleted=f"the deleted species' {_NUMBER}",
        extinct="number of a species that died as a result",
        deleted_level="trophic level of the deleted species",
        extinct_level="trophic level, before the deletion, of the species that died",
    ),
    "deletion_sizes": _table(
        "Distribution of the number of further extinctions (Fig. 2)",
        further_extinctions="species that died besides the deleted one",
        deletions="deletions with that many",
        share="their share of all deletions",
        se=_error("the share"),
        topological_share="the share by the topological rule",
        topological_se=_error("the topological share"),
    ),
    "deletion_relationships": _table(
        "Extinction probability by relationship to the deleted species (Table 2)",
        relationship="all other species, predators, prey, competitors (share a prey species), or indirect "
        "predators (I above link_threshold, or above 0.01 if links count by flow); one species can stand in several",
        pairs="pairs of a deleted and a related species",
        extinctions="pairs in which the related species died",
        **_WEBS,
        probability="extinctions / pairs",
        se=_error("the probability"),
        relative="probability over that of all species",
        relative_se=_error("`relative`"),
        chi_squared="Pearson's statistic for these pairs against all others, one degree of freedom",
        p="its p value, which takes pairs to be independent",
        p_by_web="p value of the same contrast, with the web as the unit of sampling",
    ),
    "deletion_displacement": _table(
        "Prey extinctions in which a competitor, also eaten by the deleted species, more than doubled",
        prey_extinctions="extinctions of a deleted species' prey",
        displaced="those with such a competitor",
        **_WEBS,
        share="displaced / prey_extinctions",
        se=_error("the share"),
    ),
    "deletion_dependence": _table(
        "The f, F and I matrices: every link, and every other element with F above 0.0001",
        **RUN_COLUMN,
        consumer=f"row i: {_NUMBER}",
        resource="column j",
        linked="whether the link counts, by link_rule and link_threshold",
        direct="f: share of j in i's diet",
        total="F: share of i's diet that comes from j by any path",
        indirect="I: F where the two are different species and not linked, else 0",
        consumer_dies="whether i died when j was deleted",
        resource_dies="whether j died when i was deleted",
    ),
    "deletion_diet_bins": _table(
        "Distributions of f, I and F (Fig. 4), and extinction probability in the same bins (Figs 3 and 5)",
        **_RELATIONSHIP,
        low="lower edge of the bin of diet fractions; empty bins are left out",
        high="upper edge; fractions above 1 count as 1",
        fraction="mean fraction in the bin",
        pairs="pairs in the bin",
        density="probability density of the fraction",
        density_se=_error("the density"),
        probability="share of the pairs in which the related species died",
        se=_error("the probability"),
    ),
    "deletion_polynomial_orders": _table(
        "The polynomial orders tried for extinction probability against diet fraction",
        **_RELATIONSHIP,
        order="order of the polynomial",
        log_likelihood="at its maximum",
        p="likelihood-ratio test against the order below; empty for order 0",
        chosen="whether this is the last order before the first that failed the test at 5%",
    ),
    "deletion_polynomials": _table(
        "Maximum-likelihood polynomials of extinction probability against diet fraction (Figs 3 and 5)",
        **_RELATIONSHIP,
        order="order of the chosen polynomial",
        power="power of the diet fraction",
        coefficient="its coefficient",
        se=_error("the coefficient"),
        pairs="pairs fitted",
        **_WEBS,
    ),
    "deletion_curves": _table(
        "The fitted polynomials over the range of the data, with confidence bands (Figs 3 and 5)",
        **_RELATIONSHIP,
        fraction="diet fraction",
        probability="fitted probability of extinction",
        se=_error("the probability"),
        lower="lower edge of the pointwise 95% band",
        upper="upper edge",
    ),
    "deletion_levels": _table(
        "Share of deletions that caused extinctions on each trophic level (Table 3)",
        deleted_level="level of the deleted species; 0 stands for any",
        extinct_level="level of the further extinctions; 0 stands for any",
        **_DELETIONS,
        **_WEBS,
        share="share of those deletions that caused an extinction on extinct_level",
        se=_error("the share"),
    ),
    "deletion_level_structure": _table(
        "Species, prey and predators by trophic level (Table 4)",
        level="trophic level",
        measure="species: per web; prey: per species, without the environment; predators: per species; "
        "predators_if_any: per species that has a predator",
        mean="mean over webs for species, and over the pooled species otherwise",
        sd="standard deviation over the same",
        se=_error("the mean"),
        count="webs or species averaged over",
        **_WEBS,
    ),
    "deletion_classes": _table("Further extinctions by the deleted species' class", **_CLASS, **_OUTCOMES),
    "deletion_degrees": _table(
        "Further extinctions against the deleted species' number of links (Fig. 6)",
        **_CLASS,
        degree="its prey plus its predators",
        **_OUTCOMES,
    ),
    "deletion_keystones": _table(
        "Keystone indices of the species whose deletion caused each number of extinctions (Figs 7 and 8)",
        keystone_index="bottom_up_index (K_b) or top_down_index (K_t)",
        **_OWN_CLASS,
        further_extinctions="species that died besides the deleted one",
        **_DELETIONS,
        **_WEBS,
        **_spread("the index"),
    ),
    "deletion_regressions": _table(
        "Linear regressions of further extinctions on numbers of links or on keystone indices (Table 5)",
        **_CLASS,
        model="degree (predators, prey) or keystone (bottom_up_index, top_down_index)",
        term="the intercept, or a column of deletion_species",
        coefficient="least-squares coefficient",
        se=_error("the coefficient"),
        p="p value from that error",
        independent_se="standard error if deletions were independent, as in the paper",
        r_squared="share of the variance that the model explains",
        r_squared_se=_error("r_squared"),
        **_DELETIONS,
        **_WEBS,
    ),
    "deletion_correlations": _table(
        "Correlations over webs between deletion stability and structure (Table 6)",
        first="a column of deletion_webs",
        second="another",
        r="Pearson's correlation coefficient",
        se="its standard error, by Fisher's transformation",
        p="p value for no correlation",
        p_bonferroni="p times the number of pairs tested",
        significant="whether p_bonferroni is below 0.05",
        **_WEBS,
    ),
    "deletion_logistic": _table(
        "Logistic regression of deletion stability on structure (Table 7)",
        term="the intercept, or a column of deletion_webs",
        coefficient="change in the log odds that a deletion causes no further extinction",
        se=_error("the coefficient"),
        p="p value from that error",
        independent_se="standard error if deletions were independent, as in the paper",
        independent_p="p value from that error",
        null_deviance="deviance with the intercept alone",
        deviance="residual deviance",
        residual_df="its degrees of freedom",
        **_WEBS,
    ),
}
