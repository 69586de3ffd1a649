"""Operations on images, before any feature is extracted."""
