"""Which drawer draws which shape."""

from molwall.protocol.shapes import Cylinders, Spheres
from render_node.styles.cylinders import CylinderDrawer
from render_node.styles.spheres import SphereDrawer
from render_node.view.resources import Resources
from render_node.view.stage import Drawer


def drawers(gpu: Resources) -> dict[type, Drawer]:
    return {
        Spheres: SphereDrawer(gpu),
        Cylinders: CylinderDrawer(gpu),
    }
