"""The trial arms' figures, as a result holds, prints and stores them."""

from bayesinc.estimators.trial_tables import Efficacy as Efficacy
