// For a `folium.Marker` that someone adds to a map. base_map.py puts the images in place of their names.
"use strict";

L.Icon.Default.imagePath = "";
L.Icon.Default.mergeOptions({
  iconUrl: "images/marker-icon.png",
  iconRetinaUrl: "images/marker-icon-2x.png",
  shadowUrl: "images/marker-shadow.png",
});
