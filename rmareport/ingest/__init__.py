"""Files as people save them, to clean, typed rows and rejections."""
