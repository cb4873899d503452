"""Which drawer draws which shape."""

from molwall.protocol.meshes import Cartoon, Mesh
from molwall.protocol.shapes import Cylinders, Spheres
from render_node.styles.cartoon import CartoonDrawer
from render_node.styles.cylinders import CylinderDrawer
from render_node.styles.mesh import MeshDrawer
from render_node.styles.spheres import SphereDrawer
from render_node.view.resources import Resources
from render_node.view.stage import Drawer


def drawers(gpu: Resources) -> dict[type, Drawer]:
    return {
        Spheres: SphereDrawer(gpu),
        Cylinders: CylinderDrawer(gpu),
        Cartoon: CartoonDrawer(gpu),
        Mesh: MeshDrawer(gpu),
    }
