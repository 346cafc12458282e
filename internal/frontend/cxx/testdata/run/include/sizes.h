#pragma once
#ifdef GROUP
#error included twice
#endif
#define GROUP 2
