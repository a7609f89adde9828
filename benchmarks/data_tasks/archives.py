"""Sets of the UCR, UEA and extrinsic regression archives, through sktime's loader."""

from pathlib import Path

import numpy as np

TERMS = "from timeseriesclassification.com, which asks that the archive and each set be cited"
NAMES = {
    "ucr": """ACSF1 Adiac ArrowHead Beef CBF Earthquakes FaceAll FaceFour FacesUCR GunPoint
        GunPointAgeSpan GunPointMaleVersusFemale GunPointOldVersusYoung Ham Herring
        InsectEPGRegularTrain InsectEPGSmallTrain Lightning2 Lightning7 Meat MedicalImages
        MoteStrain OSULeaf Plane PowerCons Rock SonyAIBORobotSurface1 SonyAIBORobotSurface2
        SwedishLeaf ToeSegmentation1 ToeSegmentation2 TwoLeadECG UMD Wine""",
    "uea": "ArticularyWordRecognition ERing Handwriting JapaneseVowels Libras NATOPS",
    "regression": "BitcoinSentiment DailyOilGasPrices FloodModeling1 HotwaterPredictor",
}


def load_set(name, cache, has_numbers):
    """Return a set's standard split. Shorter series are padded with NaN."""
    from sktime import datasets

    is_shipped = Path(datasets.__file__).with_name("data").joinpath(name).is_dir()
    arrays, folder = {}, None if is_shipped else str(cache / "sources" / "sktime")
    for side in "train", "test":
        frames, y = datasets.load_UCR_UEA_dataset(
            name, side, return_type="df-list", extract_path=folder
        )
        X = np.full((len(frames), frames[0].shape[1], max(map(len, frames))), np.nan, np.float32)
        for series, frame in zip(X, frames, strict=True):
            series[:, : len(frame)] = frame.to_numpy().T
        arrays[f"{name}.X_{side}"] = X[:, 0] if X.shape[1] == 1 and not has_numbers else X
        arrays[f"{name}.y_{side}"] = np.asarray(y, float if has_numbers else str)
    return arrays
