"""Compare three of the methods by cross-validation, as you would any scikit-learn classifiers."""

from sklearn.datasets import load_digits
from sklearn.model_selection import cross_val_score

from digitrec import KernelSVM
from digitrec.estimators import RBFNetwork, SubclassLDA

x, y = load_digits(return_X_y=True)
for classifier in KernelSVM(C=10), RBFNetwork(), SubclassLDA():
    print(f"{type(classifier).__name__}: {cross_val_score(classifier, x, y).mean():.1%}")
