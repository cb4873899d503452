// What is rasterised stands before the depth that is written. Told so, a GPU still rejects hidden
// fragments early. Include it first.

#ifdef GL_ARB_conservative_depth
#extension GL_ARB_conservative_depth : enable
layout(depth_greater) out float gl_FragDepth;
#endif
