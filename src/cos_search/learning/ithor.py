"""THOR's classes under COCO's names."""

# What a detector trained on COCO would call each class. A hob stands for the oven below it.
COCO_NAMES = {
    "AlarmClock": "clock",
    "Apple": "apple",
    "ArmChair": "chair",
    "BaseballBat": "baseball bat",
    "BasketBall": "sports ball",
    "Bed": "bed",
    "Book": "book",
    "Bottle": "bottle",
    "Bowl": "bowl",
    "ButterKnife": "knife",
    "CellPhone": "cell phone",
    "Chair": "chair",
    "Cup": "cup",
    "DiningTable": "dining table",
    "Fork": "fork",
    "Fridge": "refrigerator",
    "HousePlant": "potted plant",
    "Knife": "knife",
    "Laptop": "laptop",
    "Microwave": "microwave",
    "Mug": "cup",
    "RemoteControl": "remote",
    "Sink": "sink",
    "SinkBasin": "sink",
    "SoapBottle": "bottle",
    "Sofa": "couch",
    "Spoon": "spoon",
    "SprayBottle": "bottle",
    "StoveBurner": "oven",
    "TeddyBear": "teddy bear",
    "Television": "tv",
    "TennisRacket": "tennis racket",
    "Toaster": "toaster",
    "Toilet": "toilet",
    "Vase": "vase",
    "WineBottle": "bottle",
}
FURNITURE = frozenset(
    {
        "bed",
        "chair",
        "couch",
        "dining table",
        "microwave",
        "oven",
        "potted plant",
        "refrigerator",
        "sink",
        "toilet",
        "tv",
    }
)
# What a person carries about, and so may have to look for. THOR's clocks are alarm clocks.
PORTABLE = frozenset(COCO_NAMES.values()) - FURNITURE
