"""The pyramid, its encoders and its stores."""
